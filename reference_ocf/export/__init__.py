"""Tables for use outside Python: LaTeX for a paper, CSV for a spreadsheet.

In both, a user's text stays text, whatever characters it holds.
"""

from reference_ocf.export.csv_table import write_csv
from reference_ocf.export.latex_table import effects_to_latex

__all__ = ["effects_to_latex", "write_csv"]
