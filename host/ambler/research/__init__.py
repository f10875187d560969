"""The papers' studies, and what a recording gives away about its wearer."""
