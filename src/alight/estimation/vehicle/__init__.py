"""What is learnt of the airframe and its link, in flight."""
