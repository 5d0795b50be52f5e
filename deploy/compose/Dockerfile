# Apache's image of Kafka, with the jars of a second release. start-kafka.sh picks those that the volume needs.
ARG KAFKA_VERSION
FROM apache/kafka:4.4.0 AS older-volumes

FROM apache/kafka:${KAFKA_VERSION}
ARG KAFKA_VERSION
USER root
COPY --from=older-volumes /opt/kafka/libs /opt/releases/4.4.0
COPY start-kafka.sh check-prefix.sh /opt/releases/
RUN rm -rf "/opt/releases/$KAFKA_VERSION" \
    && mv /opt/kafka/libs "/opt/releases/$KAFKA_VERSION" \
    && ln -s /opt/releases/in-use /opt/kafka/libs \
    && chown appuser /opt/releases /opt/releases/*.sh
USER appuser
CMD ["sh", "/opt/releases/start-kafka.sh", "/etc/kafka/docker/run"]
