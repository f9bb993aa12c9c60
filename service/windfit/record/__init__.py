"""From a dataset to the record that gets fitted, by the steps listed in `steps`."""
