"""Problems, options, results and the budget: flat arrays and exact costs."""
