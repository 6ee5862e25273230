from django.core.management import call_command
from django.db import IntegrityError, transaction
from django.test import TestCase, TransactionTestCase

from staff.models import Employee


class InOneTransaction(TestCase):
    def test_reports_and_a_refused_cycle(self) -> None:
        ada = Employee.objects.create(name="Ada")
        bo = Employee.objects.create(name="Bo", manager=ada)
        cy = Employee.objects.create(name="Cy", manager=bo)
        self.assertCountEqual(ada.reports(), [bo, cy])

        ada.manager = cy
        with self.assertRaisesRegex(IntegrityError, "would close a cycle"), transaction.atomic():
            ada.save()


class WithFixtures(TestCase):
    fixtures = ["staff"]

    def test_they_are_in_the_graph(self) -> None:
        ada = Employee.objects.get(name="Ada")
        self.assertCountEqual([report.name for report in ada.reports()], ["Bo", "Cy"])


class Migrations(TransactionTestCase):
    def test_they_match_the_models(self) -> None:
        call_command("makemigrations", "--check", "--dry-run", verbosity=0)

    def test_they_go_back_and_refuse_to_go_on_over_a_cycle(self) -> None:
        call_command("migrate", "staff", "0001", verbosity=0)
        Employee.objects.create(pk=1, name="Ada", manager_id=1)
        with self.assertRaisesRegex(IntegrityError, "has a cycle"):
            call_command("migrate", verbosity=0)
        Employee.objects.update(manager=None)
        call_command("migrate", verbosity=0)


class WithAFlushAfterEach(TransactionTestCase):
    """Whichever test runs second would close a cycle if the flush left the graph behind."""

    def chain(self, top: int, below: int) -> None:
        manager = Employee.objects.create(pk=top, name="Ada")
        Employee.objects.create(pk=below, name="Bo", manager=manager)
        self.assertEqual([report.pk for report in manager.reports()], [below])

    def test_one_way(self) -> None:
        self.chain(1, 2)

    def test_the_other_way(self) -> None:
        self.chain(2, 1)
