"""The vehicles and props: one mesh each, from which a picture for 2D is made."""
