from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [("staff", "0002_acyclic")]
    operations = [
        migrations.AlterField(
            "Employee", "id", models.BigAutoField(primary_key=True, serialize=False)
        )
    ]
