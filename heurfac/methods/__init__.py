"""The choice among methods. Only this part knows both the genetic and the exact ones."""
