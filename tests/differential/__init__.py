"""Random questions on random graphs, put by every route and held to the plain reference.

`graphs` and `cases` draw what is asked, `routes` asks it, `trials` compares, and `engine` alone knows the engine's
insides. To add to the language, teach `tests/questions.py` to write it and `tests/reference_queries.py` to read it,
and name it in `cases.USES`.
"""
