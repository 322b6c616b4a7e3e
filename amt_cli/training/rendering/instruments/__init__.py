"""The instruments and voices that turn notes into sound."""
