"""The files of a recording, whole or cut off."""
