"""A fitted model as a file: a zip archive of one JSON header and some arrays, with no pickle.

The manual's page on saving describes the format. Leaves are not stored: they follow from the
trees and the data, and are filled again on loading.
"""

from reference_ocf.storage.reading import load
from reference_ocf.storage.writing import SavedModel, save

__all__ = ["SavedModel", "load", "save"]
