"""Everyday questions against hand-written SQL, opening the graph included. The answers must be equal."""

from bench.everyday import contest
from bench.everyday.questions import HEADLINE, QUESTIONS

if __name__ == "__main__":
    parser = contest.parser_for("python -m bench.everyday", __doc__, QUESTIONS)
    parser.add_argument("--headline", action="store_true", help="only the first nine")
    parser.add_argument("--memory-limit", metavar="SIZE", help="for simsql, such as 500MB")
    arguments = parser.parse_args()
    names = arguments.names + [question.name for question in HEADLINE if arguments.headline]
    contest.against_sql(contest.chosen(QUESTIONS, names), arguments, arguments.memory_limit)
