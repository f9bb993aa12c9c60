"""What any law gets without a closed form: quantiles, moments and transforms."""
