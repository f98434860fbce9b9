"""The figures that judge an estimator against human scores."""

from stiqe.analysis.figures import COUNT, SHARE, Figure

SUBJECTIVE = "subjective"  # their test in the figures table
DEFAULT_MAPPING = "logistic5-monotonic"
MAPPINGS = (DEFAULT_MAPPING, "logistic5", "logistic4-1", "logistic4-2", "logistic4-3", "monotonic")
CONFIDENCES = (90, 95)

CORRELATIONS = (
    Figure(
        "srocc",
        "Spearman's rank correlation with people: 1 is agreement, and -1 the reverse.",
        "higher",
        ".4f",
    ),
    Figure("krocc", "Kendall's rank correlation with people (τ-b).", "higher", ".4f"),
    Figure(
        "plcc", "Pearson's correlation with people after the mapping; negative if inverted.", "higher", ".4f"
    ),
)
ERRORS = (
    Figure("rmse", "The root mean square error after the mapping, on the human scale.", "lower", ".4g"),
    Figure(
        "outlier_ratio", "The share of mapped scores more than 2 std from the human score.", "lower", SHARE
    ),
)
DECISIONS = (
    Figure(
        "correct_decision", "The share of pairs that are correct rankings or correct ties.", "higher", SHARE
    ),
    Figure("correct_ranking", "The share of pairs that the estimator orders as people do.", "higher", SHARE),
    Figure("correct_tie", "The share of pairs that both people and the estimator tie.", None, SHARE),
    Figure("false_ranking", "The share of pairs that it orders against people.", "lower", SHARE),
    Figure("false_differentiation", "The share of pairs that people tie and it does not.", "lower", SHARE),
    Figure("false_tie", "The share of pairs that it ties and people do not.", "lower", SHARE),
)
SWEEP = (
    Figure("best_correct_decision", "The largest share of correct decisions in the sweep.", "higher", SHARE),
    Figure("best_threshold", "The difference in score up to which it then ties a pair.", None, ".3g"),
)
KRASULA = (
    Figure(
        "auc_different_similar", "How well a difference in score tells that people differ.", "higher", ".4f"
    ),
    Figure("auc_better_worse", "How well it tells the better image, where people differ.", "higher", ".4f"),
    Figure("c0", "The share of the pairs where people differ that it orders as they do.", "higher", SHARE),
)
RESOLVING = tuple(
    figure
    for percent in CONFIDENCES
    for figure in (
        # It has no direction, because a deliberate change may rescale the estimator's own units.
        Figure(
            f"resolving_power_{percent}",
            f"The difference in score above which people agree with {percent}% confidence; infinite if never.",
            format=".3g",
        ),
        Figure(f"resolving_share_{percent}", "That, as a share of the largest difference.", "lower", SHARE),
        Figure(
            f"resolving_mapped_{percent}", "The same for mapped scores, on the human scale.", "lower", ".3g"
        ),
    )
)
OUTLYING = Figure(
    "resolving_left_out", "The number of outlying scores that resolving power leaves out.", format=COUNT
)
RANKING = (
    Figure(
        "overall_rank",
        "Its mean rank by srocc over the distortions; 1 is the best.",
        "lower",
        ".2f",
        relative=True,
    ),
    Figure("overall_rank_plcc", "Its mean rank by plcc over the distortions.", "lower", ".2f", relative=True),
    Figure(
        "significantly_better",
        "The number of estimators that it beats in the F-test.",
        "higher",
        COUNT,
        relative=True,
    ),
    Figure(
        "significantly_worse",
        "The number of estimators that beat it in the F-test.",
        "lower",
        COUNT,
        relative=True,
    ),
)
COUNTS = (
    Figure("images", "The number of images that it scored.", "higher", COUNT),
    Figure("failures", "The number of images without a score. All figures leave them out.", "lower", COUNT),
    Figure(
        "unfitted", "The number of scores that the mapping leaves out, such as infinite ones.", "lower", COUNT
    ),
)
SCORE_AT = Figure("score_at", "The score that the mapping takes to the human score of --at.", None, ".5g")

FIGURES = (
    *(each for figure in (*CORRELATIONS, *ERRORS) for each in figure.with_interval()),
    Figure(
        "plcc_raw",
        "Pearson's correlation of the finite scores with people, with no mapping.",
        "higher",
        ".4f",
    ),
    *(*DECISIONS, *SWEEP),
    *(each for figure in KRASULA for each in figure.with_interval()),
    *(*RESOLVING, OUTLYING, *RANKING, *COUNTS),
    *SCORE_AT.with_interval(),
)
