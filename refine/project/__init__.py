"""A user's specs, implementations and saved cases, and the checks that are put together from them.

The kinds of input that come with the harness are registered here, each with how code is called on it.
"""

from ..calling import calling_for
from ..inputs.arguments.domain import ArgumentsDomain
from ..objects.calling import for_objects
from ..objects.domain import Scripts
from ..targets.arguments import for_arguments
from ..threads.calling import for_threads
from ..threads.scenarios.domain import Scenarios

calling_for.register(ArgumentsDomain, for_arguments)
calling_for.register(Scripts, for_objects)
calling_for.register(Scenarios, for_threads)
