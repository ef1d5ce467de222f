"""The search for a proof. It only proposes steps, which the kernel checks."""
