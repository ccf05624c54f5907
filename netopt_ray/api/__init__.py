"""What `import netopt_ray` offers."""
