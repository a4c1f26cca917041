"""Arrays and tables in, results out. The public interface is in the subpackages."""
