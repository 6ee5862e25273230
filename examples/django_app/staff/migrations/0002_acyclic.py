from django.contrib.postgres.operations import CreateExtension
from django.db import migrations

from staff.indexes import DagIndex


class Migration(migrations.Migration):
    dependencies = [("staff", "0001_initial")]
    operations = [
        # makemigrations writes all but this line.
        CreateExtension("pg_dag"),
        migrations.AddIndex("Employee", DagIndex(fields=["manager", "id"], name="staff_dag")),
    ]
