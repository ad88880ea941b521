"""From a plant's equations to answers. Nothing here knows what wastewater is."""
