"""Every number that chooses between ways to the same answer. None of them can change an answer.

Each name ends in its unit; a share is a fraction from 0 to 1. To judge a change, race it with `python -m bench`.
Code reads them as `tuning.NAME` at each use, so that tests can scale them and reach every strategy on small graphs.
"""

# --- Guesses, where a table cannot be looked at or is not worth sampling

GUESSED_NODE_ROWS = 100_000
GUESSED_EDGE_ROWS = 1_000_000
GUESSED_EDGES_PER_NODE = 10
GUESSED_LABEL_SHARE = 0.1
GUESSED_EQUALITY_SHARE = 0.0001
GUESSED_RANGE_SHARE = 0.3
# A smaller table is scanned in the time that it takes to sample it.
SAMPLE_MIN_TABLE_ROWS = 200_000
SAMPLE_ROWS = 20_000

# --- Steps

# A statement costs about 2 ms however little it does, so a step over fewer rows becomes a CTE of its reader.
INLINED_STEP_MAX_ROWS = 50_000
MAX_INLINED_STEPS = 60
# DuckDB limits how many CTEs one statement can chain. The rules as written are as long for any pattern.
COMPILED_MAX_PLANNED_EDGES = 100
# Storing a row costs some three times as much as scanning it again.
STORED_EDGES_MAX_SHARE = 0.3
CHEAP_TO_STORE_ROWS = 50_000
# Stored edges are stored again once they have shrunk to this share.
STORED_AGAIN_MAX_SHARE = 0.7

# --- Scans

SHARED_SCAN_MIN_PATTERN_EDGES = 3
# An end with more of the nodes than this is better reached from the other end.
MASKED_END_MAX_SHARE = 0.5
# From fewer nodes than this, a sorted table is looked up and not scanned.
LOOKUP_MAX_NODES = 100
# From here on, finding out that each node has one row costs less than merging rows.
UNMERGED_MASKS_MIN_ROWS = 100_000
MAX_DISTINCT_MASKS = 1_000
RANGE_SCAN_MAX_ROWS_PER_EDGE = 5_000
# An end with more of the nodes than this is not worth a test in the scan of its edges.
SELECTIVE_END_MAX_SHARE = 0.5
# A join drops rows as it goes, so before one an end must be rarer to be worth a step.
SELECTIVE_JOINED_END_MAX_SHARE = 0.1
# Before a scan that keeps more of its rows than this, all other starts are measured.
COSTLY_SCAN_MIN_SHARE = 0.01
# More of the nodes than this are not worth passing into a sub-pattern.
SUBPATTERN_START_MAX_SHARE = 0.3
DISTINCT_ENDS_MIN_ROWS = 200_000
DISTINCT_ENDS_MIN_SHARE = 0.9
# With fewer edges than this to a node, the ends are hardly fewer than the edges.
DISTINCT_ENDS_MIN_DEGREE = 2

# --- Sets of nodes as bit strings

BIT_STRING_MIN_ROWS_PER_EDGE = 20_000
# DuckDB copies the string for each chunk of rows, so a longer one costs more than a hash table.
BIT_STRING_MAX_BITS = 2**21
# Past this, making the string costs more than the join that it spares.
BIT_STRING_MAX_BITS_PER_ROW = 200
DENSE_KEYS_MIN_ROWS_PER_EDGE = 100_000

# --- Greatest fixpoints: sweeps of semi-joins

# A semi-join is a statement per duty. Counting is one statement for all duties, but costs more per row.
SWEEP_MIN_ROWS_PER_DUTY = 1_000
ALWAYS_SWEPT_MAX_DUTIES = 24
# Counting a row costs as much as some sweeps of joins, and some thirty of bit strings. So sweeps of a cycle go on
# while they drop this share of the nodes; on bit strings, also while each drops less than the one before.
SWEEP_MIN_DROPPED_SHARE = 0.1
SWEEP_FADING_RATIO = 0.9
# Of conditions over two neighbouring edges on a cycle, before one recursive statement takes over.
TURN_MAX_SWEEPS = 4
# The same choice for a @shrink that runs as its SQL is written.
RULE_SWEEP_MIN_ROWS_PER_DUTY = 3_000
RULE_MAX_SWEEPS = 4
RULE_DUTIES_PER_STATEMENT = 40
# Past this many rows, one join with the table of a `for each` beats a copy of the clause per row.
FOR_EACH_MAX_COPIES = 8

# --- Greatest fixpoints: bit rounds, which need no statement per duty but cost several times as much per row

BIT_ROUNDS_MAX_ROWS_PER_DUTY = 8_000
BIT_ROUNDS_MAX_ROWS = 400_000
# Without a cycle each duty is checked once, in a CTE and not a statement.
BIT_ROUNDS_MIN_ACYCLIC_DUTIES = 12
BIT_ROUNDS_MAX_ROWS_PER_ACYCLIC_DUTY = 1_000
# A long cascade is left to counting: after so many rounds, or once they have read the edges so many times.
MAX_BIT_ROUNDS = 64
BIT_ROUNDS_MAX_READS_PER_ROW = 8
BIT_ROUNDS_MIN_BUDGET_ROWS = 2_000

# --- Greatest fixpoints: counting supports, and shortcuts through a long cascade

# Fewer rows than this are counted to the end in one statement: their cascade cannot take long.
CASCADE_MIN_ROWS = 5_000
# A cascade is long once it has taken a round for every so many rows, and these few more.
CASCADE_ROWS_PER_ROUND = 1_000
CASCADE_MIN_ROUNDS = 64
# A recursive query follows this many dependencies as fast as they could be contracted further.
CONTRACTION_MIN_ROWS = 2_000
# Shortcuts and contraction go on only while they leave at most this share, which keeps the work linear.
CONTRACTION_MAX_LEFT_SHARE = 0.9
# Waypoints cost about as much as this many sweeps. They are tried again each time that the sweeps have doubled.
WAYPOINTS_AFTER_SWEEPS = 6

# --- Least fixpoints

# A recursive CTE hashes all that it joins with, once, and then takes microseconds per round. A statement per
# round hashes only what is new. That wins over large tables, unless the rounds are many.
ROUND_BY_ROUND_MIN_ROWS = 500_000
ROUND_BY_ROUND_MAX_ROUNDS = 32
# An input of a rule file is counted no further than this.
INPUT_COUNT_MAX_ROWS = 500_000
# From more of the nodes than this, a search meets most edges anyway.
WALK_START_MAX_SHARE = 0.05
# Up to this many hops, a scan per hop is cheaper than a recursion.
MAX_UNROLLED_HOPS = 6
# Up to this many lengths, a walk is followed at each. Past that only the shortest is, which takes a key.
MAX_UNKEYED_LENGTHS = 8

# --- Joins

# In rows of a join: what dropping dead ends first costs for each edge, and for each statement.
REDUCTION_COST_PER_ROW = 10
REDUCTION_COST_PER_DUTY = 200_000
# DuckDB finds a good order for this many joins, in little time.
MAX_UNORDERED_JOINS = 10
JOIN_ORDER_MAX_TRIES = 2_000
# Counting the edges of a node pays once it has this many.
COUNTED_MIN_DEGREE = 3
CHEAP_TO_HASH_ROWS = 2_000_000
# Of pattern nodes and edges together. DuckDB limits how deeply a statement nests, and the rules take any pattern.
MAX_JOINED_ELEMENTS = 120

# --- Steps that run `in batches`

FIRST_BATCH_ROWS = 250
# Batches are sized so that the largest table made from one has about this many rows.
BATCH_TABLE_ROWS = 2_000_000
# A depth-first grow extends this many rows at a time, at most.
DEPTH_FIRST_MAX_ROWS = 50_000

# --- Kept plans

MAX_KEPT_PLANS = 256
# A plan is given up once it takes this many times as long as its steps did, and more than these seconds.
KEPT_PLAN_MAX_SLOWDOWN = 3
KEPT_PLAN_NOTICEABLE_SECONDS = 0.25

# --- Summaries

# Blocks and their edges may be this share of the graph's rows. More would save too little.
SUMMARY_MAX_SHARE = 0.25
# Each round tells nodes apart by one more hop. A graph that needs more, such as a long path, is not regular.
SUMMARY_MAX_ROUNDS = 64
# Matching this many candidates takes about as long as finding a summary and expanding its answer.
SUMMARY_MIN_MERGED_ROWS = 100_000
# And matching one takes about as long as the checksum of 16 rows.
SUMMARY_MIN_MERGED_SHARE = 1 / 16

# --- Watches

# DuckDB uses an index only for a list of constants, and only while that selects few rows.
WATCH_MAX_INDEX_LOOKUPS = 2_000
# Below this, a scan finds the edges to delete about as fast as an index does.
WATCH_INDEX_MIN_ROWS = 1_000_000
# A loss is followed one neighbour at a time for this many rounds. If it goes on, all that rests on it is
# checked at once: that can be more pairs, but it is one round however long the cascade.
WATCH_CAREFUL_ROUNDS = 4
# Checking this many edges takes about as long as one such round, so with fewer there are none.
WATCH_CAREFUL_MIN_ROWS = 10_000
# From here on, hashing the stored tables for one statement costs more than a statement per round does.
WATCH_ROUND_BY_ROUND_MIN_ROWS = 500_000
# On a cycle with a hop range, pairs can fall one sweep after another. From here on, waypoints cost less.
WATCH_WAYPOINTS_MIN_ROWS = 32

# --- Spark

# A plan takes several jobs for each pattern edge, and the rules as they are written as many for any pattern.
SPARK_MAX_PLANNED_EDGES = 12
# The same where a plan has no table to leave out, no condition to push and no join to make.
SPARK_MAX_PLANNED_PLAIN_EDGES = 4
SPARK_STORES_PER_METER_READING = 20
# Spark cannot tell the size of a checkpoint, so it is told which are small enough to send to every task.
SPARK_BROADCAST_MAX_BYTES = 32 * 2**20
SPARK_ROWS_PER_TASK = 200_000
SPARK_BYTES_PER_PARTITION = 128 * 2**20
# For tables of which Spark knows only the bytes.
SPARK_GUESSED_BYTES_PER_ROW = 16
SPARK_FIRST_BATCH_ROWS = 1_000
# Under a limit, each batch is this many times the size of all before it.
SPARK_BATCH_GROWTH_RATIO = 16
# Of a task's memory, for each row that it is sent: the row, its copy in DuckDB and what the rules make of it.
FRAGMENT_BYTES_PER_ROW = 200
# Rows are gathered up to this size before they are split by site.
FRAGMENT_BUFFER_BYTES = 16 * 2**20
