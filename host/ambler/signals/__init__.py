"""The data types that every other part shares: recordings, samples and activities."""
