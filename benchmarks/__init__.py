"""The speed figures and the reliability grid."""
