"""A user's specs, implementations and saved cases, and the checks that are put together from them.

The kinds of input that come with the harness are registered here, each with how code is called on it.
"""

from typing import Any

from ..calling import Calling, calling_for
from ..inputs.arguments.domain import ArgumentsDomain
from ..inputs.domain import Domain
from ..targets.arguments import for_arguments


def _for_an_object(domain: Domain[Any]) -> Calling:
    """The calling for scripts or for threads. Most checks need neither, so they are imported only now."""
    from ..objects.calling import for_objects
    from ..objects.domain import Scripts

    if isinstance(domain, Scripts):
        return for_objects(domain)
    from ..threads.calling import for_threads
    from ..threads.scenarios.domain import Scenarios

    return for_threads(domain) if isinstance(domain, Scenarios) else calling_for.dispatch(object)(domain)


calling_for.register(ArgumentsDomain, for_arguments)
calling_for.register(Domain, _for_an_object)
