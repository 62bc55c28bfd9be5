"""The engine in which customers choose, and a full site turns demand away."""
