#include "features/index/constraint.hpp"

#include <map>
#include <set>

#include "core/base/bytes.hpp"
#include "features/index/check.hpp"
#include "features/index/refusal.hpp"
#include "pg/boundary/memory.hpp"
#include "pg/index/access_method.hpp"
#include "pg/server/transaction.hpp"

namespace dag::index {
namespace {

// Edges of one index, noted in one command of one subtransaction.
struct Batch {
    std::uint32_t index;
    std::uint32_t table;
    std::uint32_t subtransaction;
    std::uint32_t command;
    // Each after its size, in 2 bytes.
    std::string entries{};
};

struct WholeIndex {
    std::uint32_t index;
    std::uint32_t subtransaction;
};

// Commands and open subtransactions only go up, so those of one are at the end.
std::vector<Batch> batches;
std::size_t noted_bytes = 0;
std::vector<WholeIndex> whole_indexes;

// Null if the index is gone.
pg::IndexDefinition::Pointer lock_root(std::uint32_t index) {
    const pg::IndexDefinition::Pointer own = pg::IndexDefinition::lock(index);
    return own && own->root != index ? pg::IndexDefinition::lock(own->root) : own;
}

// A part at a time, which bounds the memory of a bulk load's check.
void check_entries(const pg::IndexDefinition& root, const std::vector<std::string_view>& encoded) {
    const std::size_t most = std::min<std::size_t>(1 << 18, pg::index_memory_bytes() / 4096);
    std::vector<Entry> entries;
    for (std::string_view bytes : encoded) {
        while (!bytes.empty()) {
            const std::size_t size = load_integer<std::uint16_t>(bytes.data());
            entries.push_back(Entry::parse(bytes.substr(2, size)).value());
            bytes.remove_prefix(2 + size);
            if (entries.size() == most) {
                check_new_edges(root, std::exchange(entries, {}));
            }
        }
    }
    check_new_edges(root, std::move(entries));
}

// Of the batches from `first` on, only those of deferred indexes stay, and none at a commit.
void check_batches(std::size_t first, bool is_commit) {
    const pg::ScratchMemory scratch;
    std::map<std::uint32_t, std::pair<pg::IndexDefinition::Pointer, std::vector<std::string_view>>>
        by_root;
    std::set<std::uint32_t> tables_without_index;
    std::vector<bool> is_due;
    for (const Batch& batch : std::span(batches).subspan(first)) {
        const pg::IndexDefinition::Pointer root = lock_root(batch.index);
        is_due.push_back(!root || !root->is_deferred || is_commit);
        if (!root) {
            tables_without_index.insert(batch.table);
        } else if (is_due.back()) {
            auto& [index, encoded] = by_root[root->id];
            index = root;
            encoded.emplace_back(batch.entries);
        }
    }
    for (const auto& [id, due] : by_root) {
        check_entries(*due.first, due.second);
    }
    // A change of type can hand an index's file to a new index, which no build has checked.
    for (const std::uint32_t table : tables_without_index) {
        std::ranges::for_each(pg::indexes_of(table), check_all_rows_later);
        end_definition();
    }

    std::size_t kept = first;
    for (std::size_t place = first; place < batches.size(); ++place) {
        if (is_due[place - first]) {
            noted_bytes -= sizeof(Batch) + batches[place].entries.size();
        } else {
            std::swap(batches[kept++], batches[place]);
        }
    }
    batches.erase(batches.begin() + static_cast<std::ptrdiff_t>(kept), batches.end());
}

void before_commit(bool) {
    end_definition();
    if (!batches.empty()) {
        check_batches(0, true);
    }
}

void after_rollback(std::uint32_t subtransaction) noexcept {
    for (; !batches.empty() && batches.back().subtransaction >= subtransaction;
         batches.pop_back()) {
        noted_bytes -= sizeof(Batch) + batches.back().entries.size();
    }
    std::erase_if(whole_indexes,
                  [&](const WholeIndex& whole) { return whole.subtransaction >= subtransaction; });
}

const pg::TransactionHooks hooks(pg::TransactionHooks::Phase::indexes,
                                 {before_commit, after_rollback});

}  // namespace

void check_edge_later(const pg::IndexDefinition& index, const Entry& entry) {
    // Asking marks the command as used, so a statement that a trigger runs next gets a new one.
    const Batch wanted{index.id, index.table, pg::current_subtransaction(), pg::current_command()};
    constexpr std::ptrdiff_t searched = 8;
    auto batch = batches.rbegin();
    const auto is_current = [&] {
        return batch != batches.rend() && batch - batches.rbegin() < searched &&
               batch->subtransaction == wanted.subtransaction && batch->command == wanted.command;
    };
    while (is_current() && batch->index != index.id) {
        ++batch;
    }
    if (!is_current()) {
        batches.push_back(wanted);
        noted_bytes += sizeof(Batch);
        batch = batches.rbegin();
    }
    require_memory(index, noted_bytes + entry.bytes.size(), "checking");
    std::string sized;
    append_integer(sized, static_cast<std::uint16_t>(entry.bytes.size()));
    batch->entries += sized.append(entry.bytes);
    noted_bytes += sized.size();
}

void end_statement(std::uint32_t first_command) {
    std::size_t first = batches.size();
    const std::uint32_t subtransaction = pg::current_subtransaction();
    // A rollback to a savepoint could bring back a row whose absence let an earlier edge pass.
    while (first > 0 && batches[first - 1].command >= first_command &&
           batches[first - 1].subtransaction >= subtransaction) {
        --first;
    }
    if (first < batches.size()) {
        check_batches(first, false);
    }
}

void check_all_rows_later(std::uint32_t index) {
    whole_indexes.push_back({index, pg::current_subtransaction()});
}

void end_definition() {
    const std::uint32_t subtransaction = pg::current_subtransaction();
    std::set<std::uint32_t> checked;
    for (; !whole_indexes.empty() && whole_indexes.back().subtransaction >= subtransaction;
         whole_indexes.pop_back()) {
        // One that is not valid promises nothing yet, and is checked when its last part is
        // attached.
        if (const auto root = lock_root(whole_indexes.back().index);
            root && root->is_valid && checked.insert(root->id).second) {
            check_all_edges(*root);
        }
    }
}

}  // namespace dag::index
