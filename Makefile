# make, make install and make installcheck are PGXS's. The tasks below install what they need
# first, so they must work before pg_config exists.
TASKS = demo test test-compat test-matrix lint bench soak dist deb

ifneq ($(filter $(TASKS),$(MAKECMDGOALS)),)

.PHONY: $(TASKS)
$(TASKS):
	@scripts/$@.sh

else

EXTENSION = pg_dag
EXTVERSION := $(shell sed -n "s/^default_version = '\(.*\)'/\1/p" pg_dag.control)
MODULE_big = pg_dag

all:

# In install order. Each feature.mk appends to SQL_ONCE and SQL_REPEATABLE, and to OBJS or
# SHLIB_LINK if it must.
FEATURES = graph features/validation features/attach features/index features/questions collab/catalog events collab/editing \
	collab/subscriptions features/pull features/pipeline features/layers collab/routes access
OBJS = $(patsubst %.cpp,%.o,$(wildcard $(patsubst %,src/%/*.cpp,core/* pg/* graph/* $(FEATURES))))
SHLIB_LINK = -lstdc++ -Wl,-Bsymbolic
include $(wildcard $(FEATURES:%=src/%/feature.mk))

# sql/updates/VERSION/ holds what changed in the run-once SQL after that release.
RELEASES := $(shell ls sql/updates | grep '^[0-9]' | sort -V)
DATA_built = pg_dag--$(EXTVERSION).sql $(RELEASES:%=pg_dag--%--$(EXTVERSION).sql)
EXTRA_CLEAN += $(OBJS:.o=.d) src/pg/server.stamp src/precompiled.hpp.gch

REGRESS = $(sort $(basename $(notdir $(wildcard sql/*.sql))))
REGRESS_OPTS = --load-extension=pg_dag --encoding=UTF8 --no-locale
ISOLATION = $(sort $(basename $(notdir $(wildcard test/isolation/specs/*.spec))))
ISOLATION_OPTS = --inputdir=test/isolation --load-extension=pg_dag --encoding=UTF8 --no-locale

# JIT could not inline these functions, so their bitcode would only double the build time.
override with_llvm = no

PG_CONFIG ?= pg_config
PGXS := $(shell $(PG_CONFIG) --pgxs)
include $(PGXS)

DAG_CXXFLAGS = -std=c++20 -Wall -Wextra $(WERROR) -fPIC -fvisibility=hidden \
	-fvisibility-inlines-hidden -Isrc $(FEATURE_CPPFLAGS)

# Only src/pg is given PostgreSQL's headers; including one anywhere else fails the build.
src/pg/%.o: DAG_CXXFLAGS += -isystem $(includedir_server) -fno-strict-aliasing -fwrapv

# Objects that were built for another server are out of date.
src/pg/server.stamp: FORCE
	@echo '$(includedir_server)' | cmp -s - $@ || echo '$(includedir_server)' > $@
$(filter src/pg/%,$(OBJS)): src/pg/server.stamp
.PHONY: FORCE

DAG_COMPILE = $(CXX) $(filter -O% -g% -fstack%,$(CXXFLAGS)) $(DAG_CXXFLAGS) $(COPT)

src/pg/%.o: src/pg/%.cpp
	$(DAG_COMPILE) -MMD -MP -c -o $@ $<

src/precompiled.hpp.gch: src/precompiled.hpp
	$(DAG_COMPILE) -x c++-header -o $@ $<

src/%.o: src/%.cpp | src/precompiled.hpp.gch
	$(DAG_COMPILE) -include src/precompiled.hpp -MMD -MP -c -o $@ $<

src/pg/boundary/version.o: DAG_CXXFLAGS += -DPG_DAG_VERSION='"$(EXTVERSION)"'
src/pg/boundary/version.o: pg_dag.control

$(DATA_built): $(wildcard src/pg/install/*.sql) $(SQL_REPEATABLE) $(filter-out %.d,$(MAKEFILE_LIST))

pg_dag--$(EXTVERSION).sql: $(SQL_ONCE)
	cat $(patsubst %,src/pg/install/%.sql,preamble schema declarations) $(SQL_ONCE) \
		$(SQL_REPEATABLE) > $@

pg_dag--%--$(EXTVERSION).sql: $(wildcard sql/updates/*/*.sql)
	cat src/pg/install/preamble.sql src/pg/install/declarations.sql \
		$(foreach release,$(shell echo $(RELEASES) | sed 's/.*\b$*\b/$*/'),\
			$(sort $(wildcard sql/updates/$(release)/*.sql))) \
		$(SQL_REPEATABLE) > $@

print-%:
	@echo $($*)

-include $(OBJS:.o=.d)

endif
