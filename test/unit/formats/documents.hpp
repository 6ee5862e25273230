// Small FreeCAD documents, written as unpacked folders.
#pragma once

#include <vector>

#include "files.hpp"

namespace dag::formats {

struct TestObject {
    std::string name;
    std::string type;
    int id;
    std::string properties;
};

using TestObjects = std::vector<TestObject>;

inline std::string property(const std::string& name, const std::string& type,
                            const std::string& value) {
    return "<Property name='" + name + "' type='" + type + "'>" + value + "</Property>";
}

inline std::string number(const std::string& name, const std::string& value) {
    return property(name, "App::PropertyLength", "<Float value='" + value + "'/>");
}

inline std::string words(const std::string& name, const std::string& value) {
    return property(name, "App::PropertyString", "<String value='" + value + "'/>");
}

inline std::string link_to(const std::string& name, const std::string& object) {
    return property(name, "App::PropertyLink", "<Link value='" + object + "'/>");
}

inline std::string formula(const std::string& path, const std::string& expression) {
    return property("ExpressionEngine", "App::PropertyExpressionEngine",
                    "<ExpressionEngine><Expression path='" + path + "' expression='" + expression +
                        "'/></ExpressionEngine>");
}

inline TestObject box(const std::string& name, int id, const std::string& length,
                      const std::string& more = "") {
    return {name, "Part::Box", id, number("Length", length) + more};
}

class DocumentsTest : public FilesTest {
protected:
    Path document(const std::string& name, const TestObjects& objects,
                  const std::string& release = "1.0R39319") const {
        std::string list;
        std::string data;
        for (const TestObject& object : objects) {
            list += "<Object name='" + object.name + "' type='" + object.type + "' id='" +
                    std::to_string(object.id) + "'/>";
            data += "<Object name='" + object.name + "'><Properties>" + object.properties +
                    "</Properties></Object>";
        }
        return write(name + "/Document.xml", "<Document ProgramVersion='" + release +
                                                 "'><Objects>" + list + "</Objects><ObjectData>" +
                                                 data + "</ObjectData></Document>")
            .parent_path();
    }
};

}  // namespace dag::formats
