from django.db import migrations, models


class Migration(migrations.Migration):
    operations = [
        migrations.CreateModel(
            "Employee",
            [
                ("id", models.AutoField(primary_key=True)),
                ("name", models.TextField()),
                (
                    "manager",
                    models.ForeignKey("staff.Employee", null=True, on_delete=models.SET_NULL),
                ),
            ],
        )
    ]
