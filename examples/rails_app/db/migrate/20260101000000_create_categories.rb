class CreateCategories < ActiveRecord::Migration[6.1]
  def change
    enable_extension "pg_dag"
    create_table :categories do |t|
      t.text :name, null: false
      t.references :parent, foreign_key: { to_table: :categories }
      t.index %i[parent_id id], using: :dag, name: "categories_dag"
    end
  end
end
