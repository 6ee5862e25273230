class Category < ActiveRecord::Base
  belongs_to :parent, class_name: "Category", optional: true

  # All categories below this one, at any depth.
  def descendants
    Category.where("id IN (SELECT key FROM dag.descendants('categories', ?::bigint))", id)
  end
end
