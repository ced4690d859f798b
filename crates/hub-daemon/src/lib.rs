//! The loop that runs hubs, with its health and metrics.
