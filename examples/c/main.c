/* Routes one message, and then a stream of them that comes a few bytes at a time. */
#include <stdio.h>
#include <string.h>

#include "shop.h"

static shop_router router;

static void report(int status, const shop_matches *matches) {
    size_t length;
    const char *id = shop_captured(&router, SHOP_CAPTURE_ID, &length);
    if (status == SHOP_OK) {
        printf("id: %.*s, large order: %d, refund: %d\n", (int)length, id ? id : "",
               shop_matched(matches, SHOP_ROUTE_LARGE_ORDER), shop_matched(matches, SHOP_ROUTE_REFUND));
    } else {
        printf("refused with status %d\n", status);
    }
}

int main(void) {
    static const char message[] = "<order xmlns='urn:shop' id='1'><total>250</total></order>";
    static const char stream[] = "<order xmlns='urn:shop' id='2'><total>250</total></order>]]>]]>"
                                 "<order></refund>]]>]]>"
                                 "<refund xmlns='urn:shop' id='R&amp;D'/>]]>]]>";
    shop_matches matches;

    shop_reset(&router);
    shop_bind(&router, SHOP_VARIABLE_LARGE, "100", 3);
    const int fed = shop_feed(&router, message, strlen(message));
    report(fed == SHOP_OK ? shop_finish(&router, &matches) : fed, &matches);

    shop_start(&router, SHOP_NETCONF);
    shop_bind(&router, SHOP_VARIABLE_LARGE, "300", 3);
    for (const char *bytes = stream; *bytes != 0;) {
        size_t length = strlen(bytes) < 5 ? strlen(bytes) : 5;
        int status;
        while ((status = shop_next_message(&router, &bytes, &length, &matches)) != SHOP_NEEDS_MORE) {
            report(status, &matches);
        }
    }
    return 0;
}
