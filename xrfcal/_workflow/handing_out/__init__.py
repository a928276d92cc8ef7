"""What leaves the lab: deliveries, copies and exports."""
