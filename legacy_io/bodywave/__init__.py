"""The files of Kikuchi and Kanamori's body-wave programs. Their moments are in 1e18 N m."""
