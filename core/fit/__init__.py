"""Finding a face, fitting the template to it and binding the mesh to the template."""
