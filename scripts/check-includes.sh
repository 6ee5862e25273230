#!/usr/bin/env bash
# Fails if a file of src/ includes a header from a folder that is not below its own, or lies in a
# folder that has no place in the order. Each folder is placed once, above folders that are placed
# already, so the order cannot have a circle.
# shellcheck source=scripts/common.sh
source "$(dirname "$0")/common.sh"

# For each folder, those that it may include, each with a space before and after.
declare -A may_include=([nothing]=' ')

# stack 'BELOW...' FOLDER...: each FOLDER may include itself, the FOLDERs before it, and all that
# the folders BELOW may.
stack() {
    local allowed='' folder
    for folder in $1; do
        allowed+=${may_include[$folder]}
    done
    for folder in "${@:2}"; do
        allowed+="$folder "
        may_include[$folder]=$allowed
    done
}

stack nothing core/{base,text,graph,index,pull,pipeline}

stack core/pipeline pg/{boundary,values,server,tables,planner,index,install} graph/{store,read,write,api}
for folder in features/{index,attach,questions,validation,pull,pipeline,layers} collab events access; do
    stack graph/api "$folder"
done

stack core/pipeline common
# A file at the top of relay/ counts as a folder.
stack common relay/{base,config,db,http,files,s3,events,api,routes,commands,main}
stack common formats/base
stack formats/base formats/freecad/{document,graph,merge}
stack formats/base formats/dvc
stack formats/base formats/dbt
stack 'formats/freecad/merge formats/dvc formats/dbt' cli/{base,client}
stack cli/client cli/workspace/{sync,items,freecad,checkout}
stack cli/client cli/workspace/dvc
stack 'cli/workspace/checkout cli/workspace/dvc' cli/{work,commands}

# These includes point upwards. The list may only get shorter.
tolerated='
pg/boundary/backend.hpp pg/values
pg/boundary/call.cpp pg/planner
pg/boundary/call.cpp pg/values
pg/boundary/call.hpp pg/values
pg/boundary/guards.cpp pg/server
pg/boundary/version.cpp pg/tables
pg/server/user_function.cpp pg/tables
'

# Sets `folder` to the name under which a path is placed.
find_folder() {
    case $1 in
    collab/*) folder=collab ;;
    relay/*/*) folder=${1%/*} ;;
    relay/*) folder=${1%.*} ;;
    *) folder=${1%/*} ;;
    esac
}

status=0
while read -r file; do
    find_folder "$file"
    own=$folder
    if [[ -z ${may_include[$own]:-} ]]; then
        echo "src/$file: $own has no place in the order of $0"
        status=1
        continue
    fi
    while read -r header; do
        find_folder "$header"
        if [[ ${may_include[$own]} != *" $folder "* && $tolerated != *$'\n'"$file $folder"$'\n'* ]]; then
            echo "src/$file must not include $header"
            status=1
        fi
    done < <(sed -n 's/^#include "\(.*\.hpp\)".*/\1/p' "src/$file")
done < <(find src -name node_modules -prune -o -path 'src/*/*.[ch]pp' -printf '%P\n' | sort)
exit $status
