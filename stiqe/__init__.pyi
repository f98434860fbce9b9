from .api.analyze import analyze as analyze
from .api.analyze import findings as findings
from .api.check import check as check
from .api.compare import compare as compare
from .api.compute import compute as compute
from .api.evaluate import evaluate as evaluate
from .api.export import export as export
from .api.impair import impair as impair
from .api.list import list_estimators as list_estimators
from .api.list import list_impairments as list_impairments
from .api.run import run as run
from .api.score import prepare as prepare
from .api.score import score as score
from .api.score_pairs import score_pairs as score_pairs
from .api.select import quality_map as quality_map
from .api.select import rank as rank
from .api.select import select as select
from .api.select import trim as trim
from .api.train import train as train
from .errors import StiqeError as StiqeError
from .plugin import estimator as estimator
from .plugin import impairment as impairment
from .plugin import probe as probe

__version__: str
