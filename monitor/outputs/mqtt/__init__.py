"""A station publishes its records to an MQTT broker from here, for a hub to collect."""
