"""What is done with rankings: following, explaining, comparing and testing them."""
