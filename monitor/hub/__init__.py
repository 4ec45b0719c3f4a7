"""A network of stations: publishing over MQTT, and the hub that collects."""
