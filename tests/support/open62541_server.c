/* A scriptable open62541 server on loopback. open62541_server.py drives it.
 *
 *   server PORT QUEUE SESSION_MS PUBLISHING_MS [CERTIFICATE KEY]
 *
 * QUEUE and SESSION_MS are the most that it grants, and PUBLISHING_MS the least. With a certificate
 * it offers every security to any client, and wants the user "monitor". It answers each line of its input:
 *
 *   set NAME KIND TIME_US VALUE...   KIND is number, array or axis; the node is made if need be
 *   state                            the numbers of sessions and of monitored items
 */
#include <open62541/plugin/accesscontrol_default.h>
#include <open62541/plugin/log_stdout.h>
#include <open62541/plugin/pki_default.h>
#include <open62541/server.h>
#include <open62541/server_config_default.h>
#include <poll.h>
#include <stddef.h>
#include <stdio.h>
#include <stdlib.h>

#define MOST_VALUES 1024
#define GAP(member, before) (offsetof(Axis, member) - offsetof(Axis, before) - sizeof(((Axis *)0)->before))

typedef struct {
    UA_String name;
    UA_Double position;
    UA_Float torque;
    size_t curveSize;
    UA_Double *curve;
} Axis;

static UA_DataTypeMember members[4];
static UA_DataType axisType;
static UA_DataTypeArray customTypes = {.typesSize = 1, .types = &axisType};
static UA_Server *server;
static UA_UInt16 space;
static long items;

static void addAxisType(void) {
    members[0] = (UA_DataTypeMember){"Name", &UA_TYPES[UA_TYPES_STRING], 0, false, false};
    members[1] = (UA_DataTypeMember){"ActPos", &UA_TYPES[UA_TYPES_DOUBLE], GAP(position, name), false, false};
    members[2] = (UA_DataTypeMember){"ActTorque", &UA_TYPES[UA_TYPES_FLOAT], GAP(torque, position), false, false};
    members[3] = (UA_DataTypeMember){"Curve", &UA_TYPES[UA_TYPES_DOUBLE], GAP(curveSize, torque), true, false};
    axisType = (UA_DataType){"Axis", UA_NODEID_NUMERIC(space, 1), UA_NODEID_NUMERIC(space, 2),
                             sizeof(Axis), UA_DATATYPEKIND_STRUCTURE, false, false, 4, members};
    UA_Server_getConfig(server)->customDataTypes = &customTypes;
    UA_Server_addDataTypeNode(server, axisType.typeId, UA_NODEID_NUMERIC(0, UA_NS0ID_STRUCTURE),
                              UA_NODEID_NUMERIC(0, UA_NS0ID_HASSUBTYPE), UA_QUALIFIEDNAME(space, "Axis"),
                              UA_DataTypeAttributes_default, NULL, NULL);
}

static void countItem(UA_Server *s, const UA_NodeId *session, void *sessionContext, const UA_NodeId *node,
                      void *nodeContext, UA_UInt32 attribute, UA_Boolean removed) {
    items += removed ? -1 : 1;
}

static UA_StatusCode set(void) {
    static UA_Double numbers[MOST_VALUES];
    char *name = strtok(NULL, " \n"), *kind = strtok(NULL, " \n"), *word;
    UA_DataValue data = {.hasValue = true, .hasSourceTimestamp = true};
    data.sourceTimestamp = atoll(strtok(NULL, " \n")) * UA_DATETIME_USEC + UA_DATETIME_UNIX_EPOCH;
    size_t count = 0;
    while (count < MOST_VALUES && (word = strtok(NULL, " \n"))) numbers[count++] = atof(word);

    Axis axis = {UA_STRING(name), numbers[0], (UA_Float)numbers[1], count > 2 ? count - 2 : 0, numbers + 2};
    UA_VariableAttributes attributes = UA_VariableAttributes_default;
    if (!strcmp(kind, "axis")) {
        UA_Variant_setScalar(&data.value, &axis, &axisType);
        attributes.dataType = axisType.typeId;
    } else if (!strcmp(kind, "array")) {
        UA_Variant_setArray(&data.value, numbers, count, &UA_TYPES[UA_TYPES_DOUBLE]);
    } else {
        UA_Variant_setScalar(&data.value, numbers, &UA_TYPES[UA_TYPES_DOUBLE]);
    }
    attributes.value = data.value;
    UA_NodeId node = UA_NODEID_STRING(space, name);
    UA_NodeClass known;
    if (UA_Server_readNodeClass(server, node, &known))
        UA_Server_addVariableNode(server, node, UA_NODEID_NUMERIC(0, UA_NS0ID_OBJECTSFOLDER),
                                  UA_NODEID_NUMERIC(0, UA_NS0ID_ORGANIZES), UA_QUALIFIEDNAME(space, name),
                                  UA_NODEID_NUMERIC(0, UA_NS0ID_BASEDATAVARIABLETYPE), attributes, NULL, NULL);
    return UA_Server_writeDataValue(server, node, data);
}

static UA_ByteString readFile(const char *path) {
    UA_ByteString content;
    UA_ByteString_allocBuffer(&content, 1 << 14);
    FILE *file = fopen(path, "rb");
    content.length = fread(content.data, 1, content.length, file);
    fclose(file);
    return content;
}

static UA_StatusCode secure(UA_ServerConfig *config, UA_UInt16 port, char **paths) {
    static UA_UsernamePasswordLogin login = {UA_STRING_STATIC("monitor"), UA_STRING_STATIC("correct horse")};
    UA_ByteString certificate = readFile(paths[0]), key = readFile(paths[1]);
    UA_StatusCode status = UA_ServerConfig_setDefaultWithSecurityPolicies(config, port, &certificate, &key,
                                                                          NULL, 0, NULL, 0, NULL, 0);
    UA_CertificateVerification_AcceptAll(&config->secureChannelPKI);
    UA_CertificateVerification_AcceptAll(&config->sessionPKI);
    config->applicationDescription.applicationUri = UA_STRING_ALLOC("urn:drivelife:controller");
    UA_String policy = UA_STRING("http://opcfoundation.org/UA/SecurityPolicy#Basic256Sha256");
    return status | UA_AccessControl_default(config, false, &policy, 1, &login);
}

int main(int count, char **arguments) {
    static UA_ServerConfig settings;
    static char line[1 << 16], url[64];
    UA_UInt16 port = atoi(arguments[1]);
    settings.logging = UA_Log_Stdout_new(UA_LOGLEVEL_FATAL);
    if (count > 6 ? secure(&settings, port, arguments + 5) : UA_ServerConfig_setMinimal(&settings, port, NULL))
        return 1;
    sprintf(url, "opc.tcp://127.0.0.1:%d", port);
    settings.serverUrls[0] = UA_STRING_ALLOC(url);
    settings.tcpReuseAddr = true;
    settings.queueSizeLimits.max = atoi(arguments[2]);
    settings.maxSessionTimeout = atof(arguments[3]);
    settings.publishingIntervalLimits.min = atof(arguments[4]);
    settings.samplingIntervalLimits.min = 0;
    settings.monitoredItemRegisterCallback = countItem;
    server = UA_Server_newWithConfig(&settings);
    space = UA_Server_addNamespace(server, "urn:drivelife:test");
    addAxisType();
    if (UA_Server_run_startup(server)) return 1;

    setvbuf(stdin, NULL, _IONBF, 0);
    for (struct pollfd input = {0, POLLIN};;) {
        UA_Server_run_iterate(server, false);
        if (poll(&input, 1, 1) <= 0) continue;
        if (!fgets(line, sizeof line, stdin)) return 0;
        if (!strcmp(strtok(line, " \n"), "set"))
            printf("%s\n", UA_StatusCode_name(set()));
        else
            printf("%zu %ld\n", UA_Server_getStatistics(server).ss.currentSessionCount, items);
        fflush(stdout);
    }
}
