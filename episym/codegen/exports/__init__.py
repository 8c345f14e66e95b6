"""The model for other tools: SBML, MATLAB, R and C."""
