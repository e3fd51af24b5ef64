/* Routes one message, and then a stream of them that comes a few bytes at a time. */
#include <stdio.h>
#include <string.h>

#include "shop.h"

static shop_router router;

static void report(int status, const shop_matches *matches) {
    size_t length;
    const char *id = shop_captured(&router, SHOP_CAPTURE_ID, &length);
    char reason[100];
    printf("id: %.*s, ", (int)length, id ? id : "");
    if (status == SHOP_OK) {
        printf("large order: %d, refund: %d\n", shop_matched(matches, SHOP_ROUTE_LARGE_ORDER),
               shop_matched(matches, SHOP_ROUTE_REFUND));
    } else {
        shop_error(&router, reason, sizeof reason);
        printf("status %d at byte %u: %s\n", status, (unsigned)shop_error_offset(&router), reason);
    }
}

static void print_line(void *context, int row, const shop_fields *fields) {
    size_t sku_length, count_length;
    const char *sku = shop_field(fields, SHOP_FIELD_LINE_SKU, &sku_length);
    const char *count = shop_field(fields, SHOP_FIELD_LINE_COUNT, &count_length);
    if (row == SHOP_ROW_LINE && sku) {
        fprintf(context, "line: %.*s, %.*s\n", (int)sku_length, sku, count ? (int)count_length : 1, count ? count : "1");
    }
}

static void receive(const char *bytes) {
    shop_matches matches;
    while (*bytes != 0) {
        size_t length = strlen(bytes) < 5 ? strlen(bytes) : 5;
        int status;
        while ((status = shop_next_message_with(&router, &bytes, &length, &matches, print_line, stdout)) != SHOP_NEEDS_MORE) {
            report(status, &matches);
        }
    }
}

int main(void) {
    static const char message[] = "<order xmlns='urn:shop' id='1'><total>250</total></order>";
    shop_matches matches = {{0}};

    shop_start(&router, SHOP_NETCONF_CHUNKED);
    report(shop_bind(&router, SHOP_VARIABLE_LARGE, "1,000", 5), &matches);
    shop_bind(&router, SHOP_VARIABLE_LARGE, "100", 3);
    const int fed = shop_feed(&router, message, strlen(message));
    report(fed == SHOP_OK ? shop_finish(&router, &matches) : fed, &matches);

    /* The framing and the variable outlast a reset. */
    shop_reset(&router);
    receive("<order xmlns='urn:shop' id='2'><line sku='a'><count>3</count></line><line sku='b'/></order>]]>]]>"
            "<order id='3'></refund>]]>]]>"
            "<order xmlns='urn:shop' id='4'><total>1");
    shop_discard(&router);
    receive("00</total></order>]]>]]>"
            "\n#25\n<refund xmlns='urn:shop' \n#14\nid='R&amp;D'/>\n##\n");
    printf("lost: %u bytes\n", (unsigned)shop_lost(&router));
    return 0;
}
