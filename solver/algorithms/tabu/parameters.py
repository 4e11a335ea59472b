"""All the tuning of the fast search. A pair is a range to draw from, with small values likelier.

Work is counted in units of about a nanosecond, so that a run can repeat. Scores are scaled so that
the whole front spans about a half.
"""

from dataclasses import dataclass

Range = tuple[float, float]


@dataclass(frozen=True)
class Priors:
    """Shares of the work, which hold while all gain alike."""

    operators: dict[str, float]
    end: float  # for each end of the front


@dataclass(frozen=True)
class RaceParameters:
    """Successive halving among starts."""

    length: Range  # as a share of all work so far, so that races grow with the search
    most_starts: int
    least_passes: int  # for each start
    final: float  # the share of the passes that the winner gets
    from_goal: float  # the share of the starts that are the archive's own plan, if there is one


@dataclass(frozen=True)
class Parameters:
    # Adaptive weights. Annealing pays where it packs facilities on a map; other fronts need walks.
    map_priors: Priors = Priors({"walk": 1, "anneal": 3, "slide": 0.35}, 0.07)
    front_priors: Priors = Priors({"walk": 1, "anneal": 0.02}, 0.15)
    single_priors: Priors = Priors({"walk": 1, "anneal": 3, "ruin": 6}, 0.5)
    reaction: float = 2.0  # a weight grows as this power of its gain for its work
    weight_floor: float = 0.02  # what gains nothing keeps this much of its prior

    # Goals and starts.
    slope_reach: Range = (0.01, 0.09)  # the share of the front over which an aim takes its slope
    packed_starts: bool = True
    fresh_draws: int = 6  # fresh plans, of which the best for the goal is taken
    outposts: float = 0.3  # the share of them that send a few facilities far away

    # Tabu walks.
    restarts: Range = (0.4, 0.04)  # the share from a fresh plan, at first and in the end
    most_dropped: float = 0.2  # of the plan
    drop_neighbours: float = 0.4  # the share of the rounds that drop facilities near each other
    loose_rebuilds: float = 0.6  # the share that rebuild from a few random choices
    patience: Range = (35, 100)  # steps without a gain
    effort_multiplier: Range = (1 / 3, 8 / 3)  # on the patience, from a run's start to 2 s into it
    tenure: Range = (4, 20)
    pareto_visits: int = 300  # archive plans that Pareto local search sweeps after a walk
    shortlist: int = 320  # closed facilities, or p of them if that is more

    # Races, for a front and for one objective.
    front_race: RaceParameters = RaceParameters((0.012, 0.036), 4, 200, 0.65, 0.65)
    single_race: RaceParameters = RaceParameters((0.35, 0.35), 48, 40, 0.4, 0.25)
    polish: bool = True  # for one objective, whether the winner takes a tabu walk

    # Annealing. Temperatures are shares of what closing a facility changes on average.
    first_temperature: Range = (0.05, 0.11)
    cooling: float = 0.14  # the last temperature over the first
    penalty: Range = (1.6, 6.0)  # see `Schedule`, as for the next two
    steering: float = 0.25
    jumps: float = 0.15
    ruin_temperatures: Range = (1.5, 0.15)  # the first and the last

    # Slides.
    slide_step: float = 0.002
    slide_length: float = 0.0001  # of each step, as a share of all work so far
    slide_passes: int = 5  # at least
    slide_temperature: float = 0.018
    slide_cooling: float = 0.4
    slide_penalty: float = 30.0

    # Clusters of clients: how many at first, and when there are to be more.
    first_clusters: int = 256
    map_clusters: int = 128  # for dispersion on a map, whose clients see such plans much alike
    map_stage: float = 8.0  # the least work on each of its clusterings, over that on all before
    single_clusters: int = 768  # for one objective
    refinement: int = 3
    worthwhile_gain: float = 0.3  # of the aggregation error; with less, the clusters are split


TUNED = Parameters()
