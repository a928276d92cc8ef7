"""General uncertainty budgets by JJF 1059.1, on GTC. Inputs are taken as independent."""
