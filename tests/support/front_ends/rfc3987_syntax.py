"""Hides an optional package of jsonschema's, which builds a parser of IRIs for seconds whenever Jupyter starts.

Only schemas that ask for the format "iri" use it, and a notebook's does not.
"""

raise ImportError("rfc3987_syntax is hidden from the tests")
