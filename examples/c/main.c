/* Routes three messages, a few bytes at a time. */
#include <stdio.h>
#include <string.h>

#include "shop.h"

static shop_router router;

static int route(const char *message, shop_matches *matches) {
    const size_t length = strlen(message);
    for (size_t at = 0; at < length; at += 5) {
        const int status = shop_feed(&router, message + at, length - at < 5 ? length - at : 5);
        if (status != SHOP_OK) {
            return status;
        }
    }
    return shop_finish(&router, matches);
}

int main(void) {
    static const char *const messages[] = {
        "<order xmlns='urn:shop'><total>250</total></order>",
        "<order></refund>",
        "<refund xmlns='urn:shop'/>",
    };
    shop_reset(&router);
    for (size_t index = 0; index < sizeof messages / sizeof *messages; index++) {
        shop_matches matches;
        const int status = route(messages[index], &matches);
        if (status == SHOP_OK) {
            printf("large order: %d, refund: %d\n", shop_matched(&matches, SHOP_ROUTE_LARGE_ORDER),
                   shop_matched(&matches, SHOP_ROUTE_REFUND));
        } else {
            printf("refused with status %d\n", status);
        }
    }
    return 0;
}
