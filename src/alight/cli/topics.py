"""`alight topics`."""


def topics() -> None:
    """Print the topics that the stages, the mission and the bridge take and give, as a Markdown table."""
    from alight.tools.topics import topic_table

    print(topic_table())
