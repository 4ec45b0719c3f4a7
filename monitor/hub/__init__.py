"""A hub collects the records of many stations from an MQTT broker into one store."""
