#include "features/index/verify.hpp"

#include "core/base/interrupts.hpp"
#include "core/text/text.hpp"
#include "features/index/codec.hpp"
#include "features/index/log.hpp"
#include "features/index/region.hpp"
#include "pg/index/access_method.hpp"

namespace dag::index {
namespace {

constexpr std::size_t max_problems = 100;

using Report = FunctionRef<void(const std::string&)>;
// A row's address, and the hash of one of its entries.
using Fingerprints = std::vector<std::pair<pg::RowAddress, std::size_t>>;

void check_leaves(const pg::IndexFile& file) {
    std::string position;
    do {
        check_interrupts();
        const pg::LockedPage locked = find_page(file, position, 0);
        const Page leaf(file, locked);
        for (std::size_t place = 0; place < leaf.size(); ++place) {
            const Entry entry = leaf.entry(place);
            if (!leaf.covers(entry.sort_key()) ||
                leaf.slots()[place].tag != hash_of_prefix(entry.prefix())) {
                leaf.refuse("has an entry where no search would find it");
            }
        }
        position = leaf.high();
    } while (!position.empty());
}

std::string name_of_row(pg::RowAddress row, const pg::IndexDefinition& index) {
    return "row (" + std::to_string(row >> 16) + ',' + std::to_string(row % (1 << 16)) +
           ") of table " + in_quotes(index.table_name);
}

void compare_with_table(const pg::IndexDefinition& index, const pg::IndexFile& file,
                        pg::Heap& table, Report report) {
    const auto add = [&](Fingerprints& all, const Entry& entry) {
        require_memory(index, all.size() * 4 * sizeof(all[0]), "checking");
        all.emplace_back(entry.row, TextHash()(entry.bytes));
    };
    Fingerprints found;
    Cursor(file, &table, "").for_each([&](const Cursor::Found& entry) {
        if (entry.is_all_visible || table.is_visible(entry.row)) {
            add(found, entry);
        }
    });
    Fingerprints wanted;
    Codec codec(index);
    pg::scan_table(index, [&](const pg::Row& columns, pg::RowAddress row, bool) {
        for (const Entry& entry : codec.encode(columns, row)) {
            add(wanted, entry);
        }
    });
    interruptible_sort(found);
    interruptible_sort(wanted);

    const auto report_rest = [&](const Fingerprints& some, const Fingerprints& others,
                                 const char* problem) {
        Fingerprints rest;
        std::ranges::set_difference(some, others, std::back_inserter(rest));
        rest.erase(std::ranges::unique(rest, {}, &Fingerprints::value_type::first).begin(),
                   rest.end());
        for (const auto& [row, hash] : std::span(rest).first(std::min(rest.size(), max_problems))) {
            report(name_of_row(row, index) + problem + in_quotes(index.name) + "; REINDEX it");
        }
    };
    report_rest(wanted, found, " lacks an entry in index ");
    report_rest(found, wanted, " has a wrong entry in index ");
}

}  // namespace

void verify_index(const pg::IndexDefinition& index, Report report) {
    const Parts::Definitions definitions = index.lock_parts();
    Parts parts(definitions);
    for (std::size_t part = 0; part < parts.size(); ++part) {
        parts.table(part).note_reading();
        end_of_log(parts.file(part));
        check_leaves(parts.file(part));
        if (!parts.definition(part).suits_active_snapshot()) {
            return;
        }
        compare_with_table(parts.definition(part), parts.file(part), parts.table(part), report);
    }

    Region region(index);
    region.add_all(parts, [&](std::size_t part, const Cursor::Found& found) {
        return found.is_all_visible || parts.table(part).is_visible(found.row);
    });
    if (const std::optional<Violation> found = region.find_violation()) {
        report(region.refusal(*found, Culprit::old_rows).what());
    }
}

}  // namespace dag::index
