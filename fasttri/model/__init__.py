"""The terms of F(x) = α M x + (1 − α) T_p(x), and the components on which they act."""
