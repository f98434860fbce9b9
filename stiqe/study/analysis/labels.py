"""One scale for the labels of a user's own images, such as their methods, over all photos."""

import pandas as pd

from stiqe.study.votes.vote_data import VoteData, linked_blocks


def by_label(data: VoteData) -> VoteData:
    """The votes on labelled images, with all those of one label taken for one image."""
    labels = data.images["label"]
    winners, losers = (data.votes[role].map(labels) for role in ("winner", "loser"))
    kept = (winners != "") & (losers != "")
    names = pd.Index(sorted({*winners[kept], *losers[kept]}))
    first, second = (names.get_indexer(pd.Index(ends[kept])) for ends in (winners, losers))
    images = pd.DataFrame({"image": names, "impairment": ""})
    images["block"] = linked_blocks(len(names), first, second)
    return VoteData(images, data.votes[kept].assign(winner=first, loser=second), data.raw)
