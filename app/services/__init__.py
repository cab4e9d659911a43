"""What the site, the API and the command line call: the store joined to the algorithms."""
