"""Reading and writing what flights leave behind: bags, autopilot logs, images, videos and results."""
