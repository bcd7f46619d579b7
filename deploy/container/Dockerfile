# "make image" lays out the context.
FROM scratch
COPY --chown=65532:65532 state/ /var/lib/
USER 65532:65532
# Variables, so that "docker exec NAME usenetdht status" needs no flags.
ENV USENETDHT_CONFIG=/etc/usenetdht/usenetdht.toml USENETDHT_DATA=/var/lib/usenetdht
VOLUME /var/lib/usenetdht
EXPOSE 1119 7119 7119/udp 8119
# With --json, status succeeds if this node answers, however the others are.
HEALTHCHECK --timeout=20s --start-period=1m CMD ["usenetdht", "status", "--json"]
ENTRYPOINT ["usenetdht"]
CMD ["serve"]
# Last, so that a new build of the program repeats only this step.
COPY root/ /
