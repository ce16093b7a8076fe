"""The localization algorithms, and the localizer that runs one on a device."""
