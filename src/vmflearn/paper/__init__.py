"""The paper's three studies, its claims and its figures. The workflow's rules call these modules."""
