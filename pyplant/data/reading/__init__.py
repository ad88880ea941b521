"""The steps from the bytes of a file to columns of numbers; `pyplant.data.columns` joins them."""
