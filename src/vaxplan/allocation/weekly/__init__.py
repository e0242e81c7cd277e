"""Plans that choose every group's doses week by week."""
