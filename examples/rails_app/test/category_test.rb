# `ruby test/category_test.rb` needs Active Record 6.1 or later, and a server that PGHOST, PGPORT
# and PGUSER name. It first does what `rails db:migrate db:test:prepare` does: it migrates one
# database, dumps schema.rb from it, and loads that into the database of the tests.
require "logger"
require "active_record"
require "active_record/fixtures"
require "minitest/autorun"
require "tmpdir"

require_relative "../app/models/category"
require_relative "../db/migrate/20260101000000_create_categories"

tasks = ActiveRecord::Tasks::DatabaseTasks
development, test = %w[development test].map do |name|
  settings = { adapter: "postgresql", database: "categories_#{name}_#{Process.pid}" }
  ActiveRecord::DatabaseConfigurations::HashConfig.new(name, "primary", settings)
end
Minitest.after_run { [development, test].each { |database| tasks.drop(database) } }

Dir.mktmpdir do |folder|
  tasks.db_dir = folder
  tasks.create(development)
  %i[up down up].each { |direction| CreateCategories.migrate(direction) }
  tasks.dump_schema(development, :ruby)
  tasks.create(test)
  tasks.load_schema(test, :ruby)
end

class CategoryTest < ActiveSupport::TestCase
  include ActiveRecord::TestFixtures

  FIXTURES = File.join(__dir__, "fixtures")
  respond_to?(:fixture_paths=) ? self.fixture_paths = [FIXTURES] : self.fixture_path = FIXTURES
  fixtures :categories

  test "the fixtures are in the graph, though Rails loads them with triggers disabled" do
    assert_equal %w[Saws Tools], categories(:shop).descendants.order(:name).pluck(:name)
  end

  test "descendants follow a move" do
    categories(:saws).update!(parent: categories(:shop))
    assert_empty categories(:tools).descendants
  end

  test "a move below itself is refused" do
    error = assert_raises(ActiveRecord::StatementInvalid) do
      categories(:shop).update!(parent: categories(:saws))
    end
    assert_kind_of PG::CheckViolation, error.cause
    assert_match "categories_dag", error.message
  end
end
