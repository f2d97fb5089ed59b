"""Moving messages: reliable delivery, MQTT, brokers and the simulated network. Internal."""
