// libxml2, as a worker of the comparison.

#include <climits>

#include <libxml/parser.h>
#include <libxml/xpath.h>
#include <libxml/xpathInternals.h>

#include "worker.hpp"

int main(int argc, char **argv) {
    if (argc <= QUERY_ARGUMENT) {
        refuse("expected MODE FILE QUERY [PREFIX=URI]...");
    }
    xmlXPathCompExpr *query = xmlXPathCompile(BAD_CAST argv[QUERY_ARGUMENT]);
    xmlXPathContext *context = xmlXPathNewContext(nullptr);
    xmlParserCtxt *parser = xmlNewParserCtxt();
    if (!query || !context || !parser) {
        refuse("cannot prepare the query");
    }
    for (int index = FIRST_NAMESPACE; index < argc; index++) {
        const std::string binding = argv[index];
        const auto equals = binding.find('=');
        xmlXPathRegisterNs(context, BAD_CAST binding.substr(0, equals).c_str(),
                           BAD_CAST binding.substr(equals + 1).c_str());
    }
    serve(argv[FILE_ARGUMENT], [&](const std::string &text) -> std::size_t {
        if (text.size() > INT_MAX) {
            refuse("the document is too large");
        }
        const int options = XML_PARSE_NONET | XML_PARSE_COMPACT | XML_PARSE_HUGE;
        xmlDoc *document = xmlCtxtReadMemory(parser, text.data(), static_cast<int>(text.size()),
                                             nullptr, nullptr, options);
        if (!document || !parser->nsWellFormed) {
            refuse("the document is ill-formed");
        }
        xmlXPathOrderDocElems(document);
        context->doc = document;
        context->node = reinterpret_cast<xmlNode *>(document);
        xmlXPathObject *result = xmlXPathCompiledEval(query, context);
        if (!result || result->type != XPATH_NODESET) {
            refuse("the query gives no node-set");
        }
        const int count = xmlXPathNodeSetGetLength(result->nodesetval);
        xmlXPathFreeObject(result);
        xmlFreeDoc(document);
        return count;
    });
}
