"""What the engines share in which customers rank the sites."""
