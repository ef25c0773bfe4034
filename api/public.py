from .fitting import Fit, fit
from .rigging import add_arkit_keys
