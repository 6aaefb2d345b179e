"""Maps an instance to a smaller or narrower one with the same optimum, and answers back."""
