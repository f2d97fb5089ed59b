"""Running a round: on the simulated network, or as processes over MQTT. Internal."""
