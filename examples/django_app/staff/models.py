from django.db import models
from django.db.models.expressions import RawSQL

from staff.indexes import DagIndex


class Employee(models.Model):
    id = models.BigAutoField(primary_key=True)
    name = models.TextField()
    manager = models.ForeignKey("self", null=True, on_delete=models.SET_NULL)

    class Meta:
        indexes = [DagIndex(fields=["manager", "id"], name="staff_dag")]

    def reports(self) -> "models.QuerySet[Employee]":
        """Everyone below this employee, at any depth."""
        below = RawSQL("SELECT key FROM dag.descendants('staff_employee', %s::bigint)", [self.pk])
        return Employee.objects.filter(pk__in=below)
