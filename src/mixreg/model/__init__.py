"""What a model is: the sample, the options, the parameters, components and families."""
