"""From a simulator's flow file to flows."""

from pushout.model.flows import Flows
from pushout.options.input import COFLOW, HTSIM
from pushout.readers.flows import cdf, coflow, hpcc, htsim
from pushout.readers.flows.kinds import CDF
from pushout.readers.tables.options import Options
from pushout.readers.text import Text


def read_flow_file(text: Text, kind: str, options: Options) -> Flows:
    if kind == CDF:
        raise cdf.not_a_trace(text)
    return {HTSIM: htsim.parse, COFLOW: coflow.parse}.get(kind, hpcc.parse)(text, options)
